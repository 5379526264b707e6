#include "output/read/entry.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "hopfline/error.hpp"
#include "output/text/text.hpp"
#include "text/source.hpp"

namespace hopfline::detail::report {

struct Entry::Document {
  Document(std::string file, std::string_view text)
      : name(std::move(file)), root(nlohmann::json::parse(text)) {}

  std::string name;
  nlohmann::json root;
};

Entry::Entry(std::shared_ptr<const Document> document, const nlohmann::json& value,
             std::string path)
    : document_(std::move(document)), value_(&value), path_(std::move(path)) {}

Entry Entry::parse(std::string_view text, const std::string& name) {
  try {
    const auto document = std::make_shared<const Document>(name, text);
    return {document, document->root, ""};
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view before = text.substr(0, error.byte - 1);
    throw InputError(fmt::format(
        "{}:{}:{}: {}", name, std::count(before.begin(), before.end(), '\n') + 1,
        character_count(before.substr(before.rfind('\n') + 1)) + 1,
        error.byte > text.size()
            ? "the result is cut short"
            : "this is not valid JSON; expected a result, as --out or --json writes it"));
  } catch (const nlohmann::json::out_of_range&) {
    throw InputError(name + ": a number in it is too large");
  }
}

void Entry::fail(std::string_view problem) const {
  throw InputError(encoded(decoded(
      fmt::format("{}: {} {}", document_->name, path_.empty() ? "the result" : path_, problem))));
}

bool Entry::has(std::string_view key) const {
  const auto found = value_->find(key);
  return found != value_->end() && !found->is_null();
}

Entry Entry::operator[](std::string_view key) const {
  if (!value_->is_object()) fail("must be an object");
  const auto found = value_->find(key);
  if (found == value_->end()) fail(fmt::format("lacks the key {}", quote(key)));
  return {document_, *found, fmt::format("{}{}{}", path_, path_.empty() ? "" : ".", key)};
}

bool Entry::is_null() const { return value_->is_null(); }

std::size_t Entry::size() const {
  if (!value_->is_array()) fail("must be an array");
  return value_->size();
}

Entry Entry::at(std::size_t index) const {
  if (index >= size()) fail("has too few items");
  return {document_, (*value_)[index], fmt::format("{}[{}]", path_, index)};
}

const Entry& Entry::sized(std::size_t length) const {
  if (size() != length) fail(fmt::format("must have {} items, not {}", length, size()));
  return *this;
}

bool Entry::flag() const {
  if (!value_->is_boolean()) fail("must be true or false");
  return value_->get<bool>();
}

double Entry::number(double missing) const { return is_null() ? missing : finite(); }

double Entry::finite() const {
  if (!value_->is_number()) fail("must be a number");
  return value_->get<double>();
}

double Entry::error() const {
  const double value = number(std::numeric_limits<double>::infinity());
  if (value < 0) fail("cannot be negative");
  return value;
}

long Entry::whole(long least, long most) const {
  const double value = finite();
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    fail(fmt::format("must be a whole number from {} to {}", least, most));
  }
  return static_cast<long>(value);
}

int Entry::count(int least) const {
  return static_cast<int>(whole(least, std::numeric_limits<int>::max()));
}

std::complex<double> Entry::complex() const {
  return {(*this)["re"].number(), (*this)["im"].number()};
}

std::string Entry::text() const {
  if (!value_->is_string()) fail("must be text");
  return value_->get<std::string>();
}

std::string Entry::optional_text() const { return is_null() ? "" : text(); }

std::string Entry::label() const {
  constexpr std::size_t kLongest = 40;
  std::string name = optional_text();
  const auto allowed = [](unsigned char c) {
    return c < 0x80 && (std::isalnum(c) != 0 || c == '_');
  };
  if (name.size() > kLongest || !std::all_of(name.begin(), name.end(), allowed))
    fail(fmt::format("must be a label of up to {} letters and digits", kLongest));
  return name;
}

std::optional<double> Entry::optional_number() const {
  return is_null() ? std::nullopt : std::optional(finite());
}

std::vector<double> Entry::numbers() const {
  std::vector<double> result(size());
  for (std::size_t k = 0; k < result.size(); ++k) {
    const nlohmann::json& item = (*value_)[k];
    result[k] = item.is_number() ? item.get<double>() : at(k).number();
  }
  return result;
}

std::vector<std::complex<double>> Entry::complexes() const { return list(&Entry::complex); }

Values Entry::values() const {
  if (!value_->is_object()) fail("must be an object");
  Values result;
  for (auto item = value_->begin(); item != value_->end(); ++item)
    result[item.key()] = (*this)[item.key()].number();
  return result;
}

}  // namespace hopfline::detail::report
