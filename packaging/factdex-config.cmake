# find_package(factdex) gives factdex::factdex (shared) and factdex::static.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Iconv)
include(${CMAKE_CURRENT_LIST_DIR}/factdex-targets.cmake)
