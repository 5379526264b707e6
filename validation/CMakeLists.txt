file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(hopfline_validation ${sources})
target_link_libraries(hopfline_validation PRIVATE hopfline::hopfline fmt::fmt)
target_compile_definitions(hopfline_validation PRIVATE HOPFLINE_PROBLEMS="${PROJECT_SOURCE_DIR}/problems"
                           HOPFLINE_PAPERS="${CMAKE_CURRENT_SOURCE_DIR}/papers")
hopfline_warnings(hopfline_validation)
hopfline_unite(hopfline_validation ${sources})
add_test(NAME validation COMMAND hopfline_validation)
set_tests_properties(validation PROPERTIES LABELS validation)
