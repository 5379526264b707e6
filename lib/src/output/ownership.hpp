#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <string_view>

// Which files in a folder are ours. A file is known by its name together with how it starts, so the
// folder needs no list, and a copy under another name is the user's.

namespace hopfline::detail::report {

/// Throws OutputError if the command could overwrite a file that is not ours. With no command, only
/// the files that every command writes are looked at.
void check_nothing_in_the_way(const std::filesystem::path& folder, std::string_view command);

/// What an earlier run left beside its result.json.
std::set<std::string> earlier_files(const std::filesystem::path& folder);

}  // namespace hopfline::detail::report
