#pragma once

#include <filesystem>
#include <string_view>

namespace hopfline::detail::report {

/// Throws OutputError.
[[noreturn]] void refuse(const std::filesystem::path& path, std::string_view why);

/// The file is either as it was or complete, whatever happens. Throws OutputError.
void write_atomically(const std::filesystem::path& target, std::string_view content);

/// Takes the names in a folder through to the disk. Throws OutputError.
void sync_folder(const std::filesystem::path& folder);

/// Checks that a file could be written there, without touching it. Throws OutputError.
void try_writing(const std::filesystem::path& target);

}  // namespace hopfline::detail::report
