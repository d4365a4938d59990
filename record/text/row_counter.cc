#include "record/text/row_counter.h"

#include <span>

#include "record/text/loose_rows.h"
#include "record/text/row_cutter.h"

namespace omegasim {

void RowCounter::Look(std::string_view text) {
  const char end = format_.terminator;
  MarkBytes(text, {end, end, end}, field_ends_);
  line_count_ = ListMarks(field_ends_, line_ends_);
  quote_count_ = 0;
  text_ = text;
  const char quote = format_.quote;
  if (format_.kind != Format::Kind::kDelimited || quote == 0 ||
      text.find(quote) == std::string_view::npos)
    return;
  MarkSyntax(format_, text, {quote, quote, quote}, field_ends_);
  quote_count_ = ListMarks(field_ends_, quotes_);
  MarkSyntax(format_, text, {format_.delimiter, end, end}, field_ends_);
}

bool RowCounter::StartsField(size_t at) const {
  return at == 0 || (field_ends_[(at - 1) / 64] >> (at - 1) % 64 & 1) != 0;
}

void RowCounter::AdvanceLoosely(uint64_t offset, RowCount& count) const {
  count.in_quotes = WalkLooseRows(
      format_, text_, count.in_quotes, [](std::string_view) {},
      [&](size_t end) {
        ++count.rows;
        count.last_row_end = offset + end;
      });
}

void RowCounter::Advance(uint64_t offset, RowCount& count) const {
  if (count.in_quotes && quote_count_ == 0) return;
  if (format_.loose() && quote_count_ > 0) return AdvanceLoosely(offset, count);
  // The line ends between two quotes are counted together.
  size_t next_end = 0;
  const auto pass_line_ends = [&](size_t until) {
    const size_t first = next_end;
    while (next_end < line_count_ && line_ends_[next_end] < until) ++next_end;
    if (count.in_quotes || next_end == first) return;
    count.rows += next_end - first;
    count.last_row_end = offset + line_ends_[next_end - 1] + 1;
  };
  size_t quote_end = 0;
  for (const size_t at : std::span(quotes_).first(quote_count_)) {
    if (!count.in_quotes && at != quote_end && !StartsField(at)) continue;
    if (next_end < line_count_ && line_ends_[next_end] < at) pass_line_ends(at);
    if (count.in_quotes) {
      quote_end = at + 1;
      if (count.misquote_end == 0 &&
          !MayFollowQuote(format_, text_.substr(quote_end)))
        count.misquote_end = offset + quote_end;
    }
    count.in_quotes = !count.in_quotes;
  }
  pass_line_ends(~size_t{0});
}

}  // namespace omegasim
