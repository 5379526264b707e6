# A project outside hopfline. It uses the installed package, or with -DHOPFLINE_GIT=URL fetches it.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

if(HOPFLINE_GIT)
  include(FetchContent)
  FetchContent_Declare(hopfline GIT_REPOSITORY ${HOPFLINE_GIT} GIT_TAG ${HOPFLINE_TAG})
  FetchContent_MakeAvailable(hopfline)
else()
  find_package(hopfline 0.1 REQUIRED)
endif()

file(GLOB sources *.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE hopfline::hopfline)
endforeach()
