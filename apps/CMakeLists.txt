add_executable(hopfline_cli cli/main.cpp cli/arguments.cpp cli/console.cpp)
set_target_properties(hopfline_cli PROPERTIES OUTPUT_NAME hopfline)
target_link_libraries(hopfline_cli PRIVATE hopfline::hopfline CLI11::CLI11 fmt::fmt)
hopfline_warnings(hopfline_cli)

if(HOPFLINE_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(hopfline_bench EXCLUDE_FROM_ALL bench/commands.cpp bench/kernels.cpp)
  target_link_libraries(hopfline_bench PRIVATE benchmark::benchmark hopfline_internals)
  target_compile_definitions(hopfline_bench PRIVATE HOPFLINE_PROGRAM="$<TARGET_FILE:hopfline_cli>"
                             HOPFLINE_PROBLEMS="${PROJECT_SOURCE_DIR}/problems")
  add_dependencies(hopfline_bench hopfline_cli)
  hopfline_warnings(hopfline_bench)
endif()
