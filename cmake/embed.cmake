# Compiles a text file into a target as the constant `std::string_view name`, of that namespace.
function(hopfline_embed target namespace name file)
  cmake_path(ABSOLUTE_PATH file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} content)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded/${name}.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
#include <string_view>
namespace @namespace@ {
extern const std::string_view @name@ = R"embedded(@content@)embedded";
}
]])
  target_sources(${target} PRIVATE ${source})
endfunction()
