#include "model_target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  hopfline::fuzz::read_model(bytes, size, "model.ode");
  return 0;
}
