#include "record/text/row_counter.h"

#include <bit>

#include "record/text/row_cutter.h"

namespace omegasim {

void RowCounter::Look(std::string_view text) {
  const char end = format_.terminator;
  MarkBytes(text, {end, end, end}, line_ends_);
  has_quotes_ = format_.kind == Format::Kind::kDelimited &&
                text.find('"') != std::string_view::npos;
  if (!has_quotes_) return;
  MarkBytes(text, {'"', '"', '"'}, quotes_);
  MarkSyntax(format_, text, {format_.delimiter, end, end}, field_ends_);
}

bool RowCounter::StartsField(size_t at) const {
  return at == 0 || (field_ends_[(at - 1) / 64] >> (at - 1) % 64 & 1) != 0;
}

void RowCounter::Advance(uint64_t offset, RowCount& count) const {
  if (count.in_quotes && !has_quotes_) return;
  RowCount now = count;
  size_t quote_end = 0;
  for (size_t word = 0; word < line_ends_.size(); ++word) {
    uint64_t inside = now.in_quotes ? ~uint64_t{0} : 0;
    for (uint64_t bits = has_quotes_ ? quotes_[word] : 0; bits != 0;
         bits &= bits - 1) {
      const int bit = std::countr_zero(bits);
      const size_t at = word * 64 + bit;
      if (now.in_quotes) {
        quote_end = at + 1;
      } else if (at != quote_end && !StartsField(at)) {
        continue;
      }
      now.in_quotes = !now.in_quotes;
      inside ^= ~uint64_t{0} << bit;
    }
    if (const uint64_t ends = line_ends_[word] & ~inside; ends != 0) {
      now.rows += std::popcount(ends);
      now.last_row_end = offset + word * 64 + std::bit_width(ends);
    }
  }
  count = now;
}

}  // namespace omegasim
