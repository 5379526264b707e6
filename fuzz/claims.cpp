#include "model/claim_set.hpp"
#include "model_target.hpp"

namespace {

/// Stands in for the disk, so that the input cannot open a file.
std::string model_text(const std::filesystem::path& file) {
  if (file.extension() == ".ode")
    return "par a=1,Tau=2\nnumber k=3\nf(u)=if(u>0)then(u)else(0)\ns=delay(x,tau)\nx'=-a*f(s)/k";
  if (file.extension() != ".dde") throw hopfline::InputError("there is no such file");
  return "param a = 1, tau = 2, τ₁ = 1, r = 1, d = 1, K = 1, beta = 1, delta = 1\n"
         "f(u) = u/(1 + u)\nlet s = x(t - tau)\nx' = -a*f(s)\ny' = x - y(t - τ₁)";
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace hopfline;
  try {
    const detail::ClaimSet set =
        detail::read_claims({"paper.claims", std::string(bytes, bytes + size)}, model_text);
    for (const detail::Context& context : set.contexts) fuzz::require(!context.claims.empty());
  } catch (const InputError& error) {
    fuzz::require(*error.what() != '\0');
  }
  return 0;
}
