#include "proof/krawczyk.hpp"

#include <algorithm>

namespace hopfline::detail::proof {
namespace {

// Empirical; they decide only whether a proof is found.
constexpr int kMostIterations = 8;
constexpr double kInflation = 1.5;
constexpr double kLeastRelativeRadius = 1e-32;
constexpr double kLeastRadius = 1e-100;
constexpr double kClearGain = 0.5;

bool all_real(const Forms& forms) {
  return std::ranges::all_of(forms, [](const Form& f) { return f.is_finite() && f.is_real(); });
}

Forms linear_parts(Forms u) {
  for (Form& entry : u) entry = entry.linear_part();
  return u;
}

/// K(U) - ũ.
std::optional<Forms> correction(const System& system, const Forms& u) {
  const std::size_t n = u.size();
  const Forms jacobian = system.jacobian(u);
  if (!all_real(jacobian)) return {};
  const Forms inverse = approximate_inverse(jacobian, n);
  const Forms residual = system.residual(linear_parts(u));
  Forms result(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      result[i] = result[i] - inverse[i * n + j] * residual[j];
      const Ball offset = u[j].centre.remainder();
      if (offset.is_zero()) continue;
      Form defect(i == j ? 1.0 : 0.0);
      for (std::size_t k = 0; k < n; ++k)
        defect = defect - inverse[i * n + k] * jacobian[k * n + j];
      result[i].centre.widen_by(defect.range() * offset);
    }
  }
  return all_real(result) ? std::optional(std::move(result)) : std::nullopt;
}

Forms corrected(Forms u, const Forms& step) {
  for (std::size_t k = 0; k < u.size(); ++k) u[k] = u[k].linear_part() + step[k];
  return u;
}

/// Widens a tube around the line, from at least these radii, until K maps it into its interior.
std::optional<Forms> verified(const System& system, const Forms& line, std::vector<double> radii) {
  for (int attempt = 0; attempt < kMostIterations; ++attempt) {
    Forms tube = line;
    for (std::size_t k = 0; k < tube.size(); ++k) {
      radii[k] =
          kInflation * radii[k] + kLeastRelativeRadius * line[k].centre.magnitude() + kLeastRadius;
      tube[k].centre.widen_by(Ball::exactly(radii[k]));
    }
    const auto step = correction(system, tube);
    if (!step) return {};
    bool inside = true;
    for (std::size_t k = 0; k < tube.size(); ++k) {
      const double reach = (*step)[k].range().magnitude();
      inside = inside && reach < radii[k];
      radii[k] = std::max(reach, radii[k] / kInflation);
    }
    if (inside) return corrected(line, *step);
  }
  return {};
}

}  // namespace

std::optional<Forms> enclose(const System& system, Forms guess) {
  std::vector<double> radii(guess.size());
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    guess = linear_parts(std::move(guess));
    const auto step = correction(system, guess);
    if (!step) return {};
    guess = corrected(std::move(guess), *step);
    // Newton's method has done its part once its steps are within the remainders.
    bool converged = true;
    for (std::size_t k = 0; k < guess.size(); ++k) {
      radii[k] = (*step)[k].centre.radius();
      const double floor = kLeastRelativeRadius * guess[k].centre.magnitude() + kLeastRadius;
      converged = converged && (*step)[k].linear_part().range().magnitude() <= radii[k] + floor;
    }
    if (converged) break;
  }
  return verified(system, linear_parts(std::move(guess)), std::move(radii));
}

Forms tighten(const System& system, Forms known) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const auto step = correction(system, known);
    if (!step) break;
    const Forms image = corrected(known, *step);
    bool gained = false;
    for (std::size_t k = 0; k < known.size(); ++k) {
      const double before = known[k].centre.radius();
      const double after = image[k].centre.radius();
      gained = gained || (after < kClearGain * before && before > kLeastRadius);
      if (after < before) known[k] = image[k];
    }
    if (!gained) break;
  }
  return known;
}

bool is_unique_in(const System& system, const std::vector<Ball>& box) {
  Forms middle;
  std::vector<double> radii;
  for (const Ball& side : box) {
    middle.emplace_back(side.midpoint());
    radii.push_back(side.radius());
  }
  return verified(system, middle, std::move(radii)).has_value();
}

}  // namespace hopfline::detail::proof
