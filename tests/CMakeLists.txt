find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
if(NOT HOPFLINE_WITH_ARB)
  list(FILTER sources EXCLUDE REGEX "/tests/proof/[^/]*$")
endif()
add_executable(hopfline_tests ${sources})
target_include_directories(hopfline_tests PRIVATE .)
target_link_libraries(hopfline_tests PRIVATE hopfline_internals nlohmann_json::nlohmann_json
                      GTest::gtest_main)
target_compile_definitions(hopfline_tests PRIVATE HOPFLINE_PROGRAM="$<TARGET_FILE:hopfline_cli>"
                           HOPFLINE_ROOT="${PROJECT_SOURCE_DIR}")
target_compile_options(hopfline_tests PRIVATE -O1) # The work is in the library; this builds faster.
hopfline_unite(hopfline_tests ${sources})
add_dependencies(hopfline_tests hopfline_cli)
gtest_discover_tests(hopfline_tests DISCOVERY_MODE PRE_TEST)
