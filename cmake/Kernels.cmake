# Compiles each file of simd/kernels once for each instruction set, into FACTDEX_KERNEL_OBJECTS.
# The flags must agree with the CPU checks in simd/dispatch.c.

include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" FACTDEX_X86_64)
check_symbol_exists(__aarch64__ "" FACTDEX_AARCH64)

set(flags_portable -DSIMDE_NO_NATIVE)
set(flags_sse2 -msse2)
set(flags_avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
set(flags_neon "")

set(sets portable)
if(FACTDEX_X86_64)
  list(APPEND sets sse2 avx2 avx512)
elseif(FACTDEX_AARCH64)
  list(APPEND sets neon)
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/simd/kernels/*.c)
set(FACTDEX_KERNEL_OBJECTS "")
foreach(set IN LISTS sets)
  string(TOUPPER ${set} upper)
  add_library(factdex_kernels_${set} OBJECT ${kernel_sources})
  target_link_libraries(factdex_kernels_${set} PRIVATE factdex_headers)
  target_compile_definitions(factdex_kernels_${set} PRIVATE KERNELS_${upper})
  # Vectors never cross units, so notes on how they would be passed do not apply.
  target_compile_options(factdex_kernels_${set} PRIVATE ${flags_${set}} -Wno-psabi)
  list(APPEND FACTDEX_KERNEL_OBJECTS $<TARGET_OBJECTS:factdex_kernels_${set}>)
  list(APPEND FACTDEX_KERNEL_TARGETS factdex_kernels_${set})
endforeach()
