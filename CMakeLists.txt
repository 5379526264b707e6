cmake_minimum_required(VERSION 3.25)
project(hopfline VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Continuation and bifurcations for delay differential equations")

option(HOPFLINE_TESTS "Build the tests and the validation program" ${PROJECT_IS_TOP_LEVEL})
option(HOPFLINE_BENCHMARKS "Build the benchmarks" OFF)
option(HOPFLINE_FUZZ "Build the fuzz targets with libFuzzer, which needs clang" OFF)
option(HOPFLINE_WERROR "Treat compiler warnings in the source as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Spectra REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
add_library(utf8proc::utf8proc UNKNOWN IMPORTED)
set_target_properties(utf8proc::utf8proc PROPERTIES IMPORTED_LOCATION ${UTF8PROC_LIBRARY}
                      INTERFACE_INCLUDE_DIRECTORIES ${UTF8PROC_INCLUDE_DIR})

function(hopfline_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor
                         -Wno-missing-field-initializers $<$<BOOL:${HOPFLINE_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # False alarms inside std::string and Spectra.
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-use-after-free)
  endif()
endfunction()

add_subdirectory(lib)
target_link_libraries(hopfline PRIVATE utf8proc::utf8proc)
add_subdirectory(apps)
if(HOPFLINE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(validation)
endif()
if(HOPFLINE_TESTS OR HOPFLINE_FUZZ)
  add_subdirectory(fuzz)
endif()
