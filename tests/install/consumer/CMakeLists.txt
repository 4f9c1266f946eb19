# Another project that uses factdex: installed, or fetched from the git URL in FACTDEX_URL.
cmake_minimum_required(VERSION 3.21)
project(consumer C)

if(FACTDEX_URL)
  include(FetchContent)
  FetchContent_Declare(factdex GIT_REPOSITORY ${FACTDEX_URL} GIT_TAG main)
  FetchContent_MakeAvailable(factdex)
else()
  find_package(factdex 0.1 REQUIRED)
endif()

add_executable(with_shared main.c)
target_link_libraries(with_shared PRIVATE factdex::factdex)
add_executable(with_static main.c)
target_link_libraries(with_static PRIVATE factdex::static)
