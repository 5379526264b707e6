#pragma once

#include <optional>

#include "analysis/trace/ledger.hpp"
#include "equilibria/normal_form.hpp"

namespace hopfline::detail {

/// A Hopf point from which a single branch of orbits can be started.
struct HopfSeed {
  PointId point;
  Equilibrium equilibrium;
  HopfNormalForm form;
};

/// Fills in a listed Hopf point's normal form, and warns if something makes it degenerate.
std::optional<HopfSeed> describe_hopf(Ledger& ledger, PointId id, const Field& field,
                                      const Equilibrium& equilibrium, const Event& event);

}  // namespace hopfline::detail
