#include "proof/path.hpp"

#include <algorithm>

namespace hopfline::detail::proof {
namespace {

// Empirical, as shares of the range.
constexpr double kFirstStep = 0.125;
constexpr double kLeastStep = 1e-5;

}  // namespace

Path::Path(const ExactField& equations, Forms box, Interval whole, const Forms& guess,
           std::size_t free_variable, const Budget& work)
    : field(equations),
      range(whole),
      variable(free_variable),
      budget(work),
      box_(std::move(box)),
      step_(kFirstStep * whole.width()) {
  if (auto x = enclose(field.steady(followed_by(box_, {exactly(range.low)})), guess))
    slabs_.push_back({{range.low, field.moves() ? range.low : range.high}, std::move(*x)});
}

/// The parameter must lie in the slab.
Forms Path::within(const Slab& slab, const Form& parameter) const {
  if (slab.range.width() == 0) return slab.x;
  const Form low = exactly(slab.range.low);
  const Form high = exactly(slab.range.high);
  const Form share = (2 * parameter - low - high) / (high - low);
  Forms x;
  for (const Form& state : slab.x) x.push_back(state.with(variable, share));
  return x;
}

/// Two branches of regular solutions over a connected set are one if they agree at ε = 0.
bool Path::join(const Slab& first, const Slab& second) const {
  const Form edge = exactly(first.range.high);
  const auto at_centre = [](Forms forms) {
    for (Form& form : forms) form.slopes.clear();
    return forms;
  };
  const System system = field.steady(followed_by(at_centre(box_), {edge}));
  const Forms left = tighten(system, at_centre(within(first, edge)));
  const Forms right = tighten(system, at_centre(within(second, edge)));
  std::vector<Ball> both;
  for (std::size_t j = 0; j < left.size(); ++j)
    both.push_back(hull(left[j].centre, right[j].centre));
  return is_unique_in(system, both);
}

bool Path::reaches(double value) {
  if (slabs_.empty() || !(value <= range.high)) return false;
  while (slabs_.back().range.high < value) {
    const Slab& last = slabs_.back();
    const Interval next{last.range.high, std::min(range.high, last.range.high + step_)};
    if (step_ < kLeastStep * range.width() || next.width() == 0 || budget.is_spent()) return false;
    const auto x = enclose(field.steady(followed_by(box_, {Form::over(next, variable)})),
                           within(last, exactly(next.low)));
    const bool joined = x && join(last, {next, *x});
    if (joined) slabs_.push_back({next, *x});
    step_ *= joined ? 2 : 0.25;
  }
  return true;
}

std::optional<Forms> Path::point_at(const Form& parameter) {
  const Interval values = parameter.bounds();
  if (!parameter.is_real() || !(values.low >= range.low) || !reaches(values.high)) return {};
  const Forms coordinates = followed_by(box_, {parameter});
  if (!field.moves()) return followed_by(coordinates, slabs_.front().x);
  auto slab =
      std::ranges::find_if(slabs_, [&](const Slab& s) { return s.range.high >= values.high; });
  Forms x;
  if (slab->range.low <= values.low) {
    x = within(*slab, parameter);
  } else {
    for (const Form& state : slab->x) x.emplace_back(state.range());
    while (slab->range.low > values.low) {
      --slab;
      for (std::size_t j = 0; j < x.size(); ++j) x[j] = hull(x[j].centre, slab->x[j].range());
    }
  }
  return followed_by(coordinates, tighten(field.steady(coordinates), std::move(x)));
}

}  // namespace hopfline::detail::proof
