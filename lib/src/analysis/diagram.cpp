#include "hopfline/diagram.hpp"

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
  }
  return {};
}

}  // namespace hopfline
