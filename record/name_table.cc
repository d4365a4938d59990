#include "record/name_table.h"

#include <algorithm>
#include <numeric>

namespace omegasim {
namespace {

size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a.substr(0, 200)) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string Nearest(const std::string& name,
                    const std::vector<std::string>& choices) {
  return std::ranges::min(choices, {}, [&](const std::string& choice) {
    // "ways" is as good as "sorter.ways".
    return std::min(EditDistance(name, choice),
                    EditDistance(name, choice.substr(choice.find('.') + 1)));
  });
}

}  // namespace omegasim
