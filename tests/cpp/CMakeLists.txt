cmake_minimum_required(VERSION 3.16)
project(checks LANGUAGES CXX)

add_compile_options(-Wall -Wextra -Wpedantic -Werror)
add_subdirectory(../../clients/cpp standoff)
add_executable(checks checks.cpp)
target_link_libraries(checks PRIVATE standoff::client)

find_package(ompl QUIET)
if(ompl_FOUND)
  add_subdirectory(../../examples/cpp example)
endif()
