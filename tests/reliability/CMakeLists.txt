# These tests put system.c between the library and the C library.
set(wrapped malloc free mmap munmap mremap pthread_create open close read pread write pwrite fstat
  ftruncate fdatasync fsync flock linkat rename renameat2 mkdir fchmod)
list(TRANSFORM wrapped PREPEND "LINKER:--wrap=")
foreach(test allocation_failure io_failure power_loss history damage forgery)
  target_link_options(reliability_${test}_test PRIVATE ${wrapped} LINKER:--undefined=__wrap_malloc)
endforeach()

target_link_libraries(reliability_helpers PUBLIC fuzz_support)
