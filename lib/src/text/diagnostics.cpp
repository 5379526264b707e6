#include "text/diagnostics.hpp"

#include "text/spelling.hpp"

namespace hopfline::detail {

constexpr std::size_t kMostErrors = 10;
/// Many statements can fail at one place, as in an array, and a suggestion searches all names.
constexpr int kMostEffort = 1000;
constexpr int kEffortOfMessage = 40;
constexpr std::size_t kMostWarnings = 20;

void Diagnostics::record(const SourceError& error) {
  const bool follows = *error.what() == '\0';
  if (!follows) errors_.try_emplace(error.offset, error.what());
  effort_ += follows ? 1 : kEffortOfMessage;
  if (errors_.size() >= kMostErrors || effort_ >= kMostEffort)
    throw InputError(listed_errors() + "\nreading stopped here; there may be more errors");
}

std::string Diagnostics::listed_errors() const {
  std::string list;
  for (const auto& entry : errors_) list += (list.empty() ? "" : "\n") + entry.second;
  return list;
}

void Diagnostics::throw_errors() const {
  if (!errors_.empty()) throw InputError(listed_errors());
}

void Diagnostics::doubt(std::string_view name) {
  doubted_.insert(plain_spelling(without_primes(name), Case::Ignored));
}

bool Diagnostics::doubts(std::string_view name) const {
  return doubted_.contains(plain_spelling(without_primes(name), Case::Ignored));
}

void Diagnostics::warn(std::size_t offset, std::string_view message) {
  if (warnings_.size() < kMostWarnings) {
    warnings_.try_emplace(offset, message);
  } else if (!warnings_.contains(offset)) {
    more_warnings_ = true;
  }
}

std::vector<std::string> Diagnostics::warnings() const {
  std::vector<std::string> list;
  for (const auto& [offset, message] : warnings_)
    list.push_back(fmt::format("{}:{}: {}", source_.name, source_.line_of(offset), message));
  if (more_warnings_) list.push_back(source_.name + ": there are more warnings than these");
  return list;
}

}  // namespace hopfline::detail
