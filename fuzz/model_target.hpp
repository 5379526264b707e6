#pragma once

#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <vector>

#include "hopfline/error.hpp"
#include "hopfline/model.hpp"
#include "model/trouble.hpp"

namespace hopfline::fuzz {

inline void require(bool condition) {
  if (!condition) std::abort();
}

/// A refusal says where, and stays short whatever the file holds.
inline void check_refusal(const InputError& error, const std::string& name) {
  const std::string message = error.what();
  require(message.starts_with(name + ":") && message.size() < 20'000);
}

/// Any bytes are either refused or give a whole model, whose text reads again as the same one.
inline void read_model(const std::uint8_t* bytes, std::size_t size, const std::string& name) {
  std::optional<Model> model;
  try {
    model = Model::parse(std::string(bytes, bytes + size), name);
  } catch (const InputError& error) {
    return check_refusal(error, name);
  }
  const detail::Definition& first = model->definition();
  require(first.rates.size() == first.states.size());
  require(first.defaults.size() == first.parameters.size());
  detail::find_undefined(first, first.defaults, std::vector(first.states.size(), 0.5));

  const Model again = Model::parse(model->text(), name);
  require(again.text() == model->text() && again.states() == model->states() &&
          again.definition().graph.size() == first.graph.size());
}

}  // namespace hopfline::fuzz
