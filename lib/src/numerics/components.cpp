#include "numerics/components.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Graph 1.74 includes one itself.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

namespace hopfline::detail {

std::vector<std::ptrdiff_t> strong_components(
    std::ptrdiff_t vertices, const std::vector<std::pair<std::ptrdiff_t, std::ptrdiff_t>>& edges) {
  const boost::adjacency_list<> graph(edges.begin(), edges.end(), vertices);
  std::vector<std::ptrdiff_t> component(vertices);
  boost::strong_components(graph, component.data());
  return component;
}

}  // namespace hopfline::detail
