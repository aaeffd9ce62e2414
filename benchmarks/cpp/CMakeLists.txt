cmake_minimum_required(VERSION 3.16)
project(remote LANGUAGES CXX)

add_subdirectory(../../clients/cpp standoff)
find_package(ompl REQUIRED)
find_library(OMPL_LIBRARY ompl HINTS ${OMPL_LIBRARY_DIRS})

add_executable(remote remote.cpp)
target_include_directories(remote SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})
target_link_libraries(remote PRIVATE standoff::client ${OMPL_LIBRARY})
