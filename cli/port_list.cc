#include "cli/port_list.h"

#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "record/input/input.h"

namespace omegasim {

absl::StatusOr<std::set<int>> ParsePorts(const std::string& option,
                                         const std::string& text, int ports) {
  std::set<int> chosen;
  const std::string list = text == "all" ? absl::StrCat("0-", ports - 1) : text;
  for (const auto item : absl::StrSplit(list, ',')) {
    const std::vector<std::string> ends = absl::StrSplit(item, '-');
    int first = 0;
    int last = 0;
    if (ends.size() > 2 || !absl::SimpleAtoi(ends.front(), &first) ||
        !absl::SimpleAtoi(ends.back(), &last) || first > last ||
        last >= ports) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s has %s, but the ports are 0 to %d", option,
                          Quoted(std::string(item)), ports - 1));
    }
    for (int port = first; port <= last; ++port) chosen.insert(port);
  }
  return chosen;
}

}  // namespace omegasim
