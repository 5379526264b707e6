// The names that results use.

#include <array>

#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/sweep.hpp"

namespace hopfline {

std::string_view name_of(PointType type) {
  switch (type) {
    case PointType::Hopf: return "hopf";
    case PointType::Fold: return "fold";
    case PointType::BranchPoint: return "branch_point";
    case PointType::PeriodDoubling: return "period_doubling";
    case PointType::CycleFold: return "cycle_fold";
    case PointType::CycleBranchPoint: return "cycle_branch_point";
    case PointType::Torus: return "torus";
    case PointType::GeneralizedHopf: return "generalized_hopf";
    case PointType::DoubleHopf: return "double_hopf";
    case PointType::ZeroHopf: return "zero_hopf";
    case PointType::BogdanovTakens: return "bogdanov_takens";
    case PointType::Cusp: return "cusp";
  }
  return {};
}

std::string_view name_of(Criticality criticality) {
  switch (criticality) {
    case Criticality::Supercritical: return "supercritical";
    case Criticality::Subcritical: return "subcritical";
    case Criticality::Degenerate: return "degenerate";
  }
  return {};
}

std::string_view name_of(BranchKind kind) {
  switch (kind) {
    case BranchKind::Equilibrium: return "equilibrium";
    case BranchKind::Orbit: return "orbit";
  }
  return {};
}

std::string_view name_of(CurveKind kind) {
  switch (kind) {
    case CurveKind::Hopf: return name_of(PointType::Hopf);
    case CurveKind::Fold: return name_of(PointType::Fold);
    case CurveKind::BranchPoint: return name_of(PointType::BranchPoint);
    case CurveKind::Boundary: return "boundary";
    case CurveKind::PeriodDoubling: return name_of(PointType::PeriodDoubling);
    case CurveKind::CycleFold: return name_of(PointType::CycleFold);
    case CurveKind::Torus: return name_of(PointType::Torus);
  }
  return {};
}

std::string_view name_of(EndReason reason) {
  switch (reason) {
    case EndReason::RangeEdge: return "range_edge";
    case EndReason::Closed: return "closed";
    case EndReason::Hopf: return "hopf";
    case EndReason::PeriodDoubling: return "period_doubling";
    case EndReason::BranchPoint: return "branch_point";
    case EndReason::Negative: return "negative";
    case EndReason::Unbounded: return "unbounded";
    case EndReason::UnboundedPeriod: return "unbounded_period";
    case EndReason::Vertical: return "vertical";
    case EndReason::FarUnstable: return "far_unstable";
    case EndReason::Failed: return "failed";
    case EndReason::Cancelled: return "cancelled";
    case EndReason::BogdanovTakens: return "bogdanov_takens";
    case EndReason::Resonance: return "resonance";
  }
  return {};
}

std::string_view name_of(Verdict verdict) {
  if (verdict == Verdict::Holds) return "holds";
  return verdict == Verdict::Fails ? "fails" : "undecided";
}

std::string_view name_of(Slip slip) {
  switch (slip) {
    case Slip::OppositeSign: return "opposite_sign";
    case Slip::Reciprocal: return "reciprocal";
    case Slip::Conjugate: return "conjugate";
    case Slip::ConstantFactor: return "constant_factor";
    case Slip::WholeTurns: return "whole_turns";
    case Slip::OtherArccosBranch: return "other_arccos_branch";
    case Slip::FrozenCoefficients: return "frozen_coefficients";
    case Slip::FrozenEquilibrium: return "frozen_equilibrium";
  }
  return {};
}

std::string_view name_of(Regime regime) {
  constexpr std::array kNames{"equilibrium", "periodic",  "quasiperiodic",
                              "chaotic",     "unbounded", "undecided"};
  return kNames[static_cast<std::size_t>(regime)];
}

std::string_view name_of(Carry carry) {
  constexpr std::array kNames{"none", "up", "down"};
  return kNames[static_cast<std::size_t>(carry)];
}

std::string_view version() { return HOPFLINE_VERSION; }

}  // namespace hopfline
