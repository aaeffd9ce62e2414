cmake_minimum_required(VERSION 3.16)
project(plan LANGUAGES CXX)

if(NOT TARGET standoff::client)
  add_subdirectory(../../clients/cpp standoff)
endif()

find_package(ompl REQUIRED)
# Not OMPL_LIBRARIES: Debian's names Boost libraries that libompl-dev does not install.
find_library(OMPL_LIBRARY ompl HINTS ${OMPL_LIBRARY_DIRS})

add_executable(plan plan.cpp)
target_include_directories(plan SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})
target_link_libraries(plan PRIVATE standoff::client ${OMPL_LIBRARY})
