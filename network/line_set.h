// A bit for each line of a stage, so that 32 switches can decide at once.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace omegasim {

class LineSet {
 public:
  static constexpr int kWordLines = 64;

  void Reset(int lines) {
    words_.assign((lines + kWordLines - 1) / kWordLines, 0);
  }
  // `other` has as many lines.
  void CopyFrom(const LineSet& other) {
    // One word, the usual case, is not worth a call to memmove.
    if (words() > 1) words_ = other.words_;
    words_[0] = other.words_[0];
  }

  bool Has(unsigned line) const {
    return (words_[line / kWordLines] >> line % kWordLines & 1) != 0;
  }
  // Neither branches on its condition.
  void AddIf(bool condition, unsigned line) {
    words_[line / kWordLines] |= uint64_t{condition} << line % kWordLines;
  }
  void RemoveIf(bool condition, unsigned line) {
    words_[line / kWordLines] &= ~(uint64_t{condition} << line % kWordLines);
  }

  int words() const { return static_cast<int>(words_.size()); }
  uint64_t& word(int index) { return words_[index]; }

 private:
  std::vector<uint64_t> words_;
};

// Calls `visit` with each line in `bits`, which stand for word `index`.
template <typename Visit>
[[gnu::always_inline]] inline void ForEachLine(int index, uint64_t bits,
                                               Visit visit) {
  for (; bits != 0; bits &= bits - 1) {
    visit(index * LineSet::kWordLines + std::countr_zero(bits));
  }
}

}  // namespace omegasim
