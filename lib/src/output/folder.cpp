#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "hopfline/error.hpp"
#include "hopfline/output.hpp"
#include "output/csv.hpp"

namespace hopfline {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(const fs::path& path, const std::error_code& error) {
  throw OutputError(fmt::format("cannot write {}: {}", path.string(), error.message()));
}

/// Writes a hidden file beside `target`, through to the disk, and returns its path.
fs::path write_beside(const fs::path& target, std::string_view content) {
  fs::path temporary =
      target.parent_path() / fmt::format(".{}.{}.tmp", target.filename().string(), getpid());
  std::FILE* file = std::fopen(temporary.c_str(), "wb");
  if (file == nullptr) refuse(target, {errno, std::generic_category()});
  const bool written = std::fwrite(content.data(), 1, content.size(), file) == content.size() &&
                       std::fflush(file) == 0 && fsync(fileno(file)) == 0;
  int cause = written ? 0 : errno;
  if (std::fclose(file) != 0 && cause == 0) cause = errno;
  if (cause != 0) {
    std::error_code ignored;
    fs::remove(temporary, ignored);
    refuse(target, {cause, std::generic_category()});
  }
  return temporary;
}

void write_atomically(const fs::path& target, std::string_view content) {
  const fs::path temporary = write_beside(target, content);
  std::error_code error;
  fs::rename(temporary, target, error);
  if (!error) return;
  std::error_code ignored;
  fs::remove(temporary, ignored);
  refuse(target, error);
}

template <typename Result>
void save_all(const Result& result, const fs::path& folder) {
  prepare_folder(folder);
  write_atomically(folder / "result.json",
                   to_json(result));  // First: the rest can be made from it.
  for (const auto& [name, content] : detail::csv_tables(result))
    write_atomically(folder / name, content);
}

}  // namespace

void prepare_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) refuse(folder, error);
  fs::remove(write_beside(folder / "result.json", ""), error);
}

void save(const RootsResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const TraceResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const ChartResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const CheckResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const EquilibriaResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const SimulateResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const LyapunovResult& result, const fs::path& folder) { save_all(result, folder); }
void save(const SweepResult& result, const fs::path& folder) { save_all(result, folder); }

}  // namespace hopfline
