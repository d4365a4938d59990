#include "node/query/window_function.h"

#include <algorithm>
#include <utility>

namespace omegasim {
namespace {

using Window = v1::Window;

// The first buckets take one row more, if the rows do not divide evenly.
uint64_t TileOf(const WindowPlace& place, uint64_t tiles) {
  const uint64_t small = place.rows / tiles;
  const uint64_t in_large = place.rows % tiles * (small + 1);
  return place.row < in_large
             ? place.row / (small + 1)
             : place.rows % tiles + (place.row - in_large) / small;
}

Value Fraction(uint64_t part, uint64_t whole) {
  return Value::Double(
      whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole));
}

}  // namespace

void SlidingAggregate::Rewind() {
  head_.Rewind();
  tail_.Rewind();
  begin_ = end_ = 0;
  suffixes_.clear();
  chunks_.clear();
  of_chunks_ = {};
}

void SlidingAggregate::Enter() {
  constexpr uint64_t kChunkRows = 4096;
  constexpr size_t kChunkBytes = 8 << 10;
  const Value value = head_.Column(end_++, column_);
  of_chunks_.Add(function_, value, evaluation_);
  evaluation_.Spend(64);
  if (!drops_rows_) return;
  if (chunks_.empty() || chunks_.back().rows == kChunkRows ||
      chunks_.back().bytes >= kChunkBytes) {
    chunks_.emplace_back();
  }
  Chunk& chunk = chunks_.back();
  ++chunk.rows;
  chunk.bytes += value.type == Type::kText ? value.chars.size : 0;
  chunk.state.Add(function_, value, evaluation_);
}

void SlidingAggregate::OpenOldestChunk() {
  suffixes_.resize(chunks_.front().rows);
  chunks_.pop_front();
  for (size_t i = 0; i < suffixes_.size(); ++i) {
    suffixes_[suffixes_.size() - 1 - i].Add(
        function_, tail_.Column(begin_ + i, column_), evaluation_);
  }
  for (size_t i = 1; i < suffixes_.size(); ++i) {
    suffixes_[i].Merge(function_, suffixes_[i - 1].Result(function_),
                       evaluation_);
  }
  of_chunks_ = {};
  for (const Chunk& chunk : chunks_) {
    of_chunks_.Merge(function_, chunk.state.Result(function_), evaluation_);
  }
}

Value SlidingAggregate::Over(uint64_t begin, uint64_t end) {
  while (end_ < std::max(begin, end)) Enter();
  for (; begin_ < begin; ++begin_) {
    if (suffixes_.empty()) OpenOldestChunk();
    suffixes_.pop_back();
  }
  if (suffixes_.empty()) return of_chunks_.Result(function_);
  result_ = suffixes_.back();
  result_.Merge(function_, of_chunks_.Result(function_), evaluation_);
  return result_.Result(function_);
}

WindowFunction::WindowFunction(const Window& window, const Window::Call& call,
                               const WindowRows& rows, Evaluation& evaluation)
    : window_(window),
      call_(call),
      current_(rows),
      picked_(rows),
      edges_{WindowRows::Cursor(rows), WindowRows::Cursor(rows)},
      aggregate_(rows, call.aggregate(), ColumnOf(Window::ARGUMENT),
                 call.start().kind() != Bound::UNBOUNDED, evaluation) {}

uint64_t WindowFunction::Lookahead(uint64_t partition, uint64_t peers) const {
  const Window::Function function = call_.function();
  const auto within = [&](int64_t rows) {
    return std::min<uint64_t>(std::max<int64_t>(rows, 0), partition);
  };
  if (function == Window::SHIFTED) return within(call_.number());
  if (function < Window::NTH_VALUE)
    return function >= Window::PERCENT_RANK ? partition : 0;
  if (call_.end().kind() == Bound::ROWS) return within(call_.end().rows());
  return call_.end().kind() == Bound::PEERS ? peers : partition;
}

void WindowFunction::Rewind() {
  current_.Rewind();
  picked_.Rewind();
  for (WindowRows::Cursor& edge : edges_) edge.Rewind();
  edge_rows_ = {};
  aggregate_.Rewind();
}

Value WindowFunction::At(const WindowPlace& place) {
  switch (call_.function()) {
    case Window::ROW_NUMBER:
      return Value::Int(place.row + 1);
    case Window::RANK:
      return Value::Int(place.first_peer + 1);
    case Window::DENSE_RANK:
      return Value::Int(place.peer_group + 1);
    case Window::PERCENT_RANK:
      return Fraction(place.first_peer, place.rows - 1);
    case Window::CUME_DIST:
      return Fraction(place.peers_end, place.rows);
    case Window::NTILE:
      return Value::Int(TileOf(place, std::max<int64_t>(call_.number(), 1)) +
                        1);
    case Window::SHIFTED: {
      const Int128 row = Int128{place.row} + call_.number();
      return row >= 0 && row < place.rows
                 ? picked_.Column(row, ColumnOf(Window::ARGUMENT))
                 : current_.Column(place.row, ColumnOf(Window::FALLBACK));
    }
    default:
      return InFrame(place);
  }
}

Value WindowFunction::InFrame(const WindowPlace& place) {
  if (call_.only_last_row() && place.row + 1 < place.rows) return {};
  const uint64_t begin = Edge(place, /*is_end=*/false);
  const uint64_t end = Edge(place, /*is_end=*/true);
  if (call_.function() == Window::AGGREGATE) return aggregate_.Over(begin, end);
  const Int128 row = call_.function() == Window::LAST_VALUE
                         ? Int128{end} - 1
                         : Int128{begin} + call_.number() - 1;
  if (row < begin || row >= end) return {};
  return picked_.Column(row, ColumnOf(Window::ARGUMENT));
}

uint64_t WindowFunction::Edge(const WindowPlace& place, bool is_end) {
  const Bound& bound = is_end ? call_.end() : call_.start();
  if (bound.kind() == Bound::UNBOUNDED) return is_end ? place.rows : 0;
  if (bound.kind() == Bound::ROWS) {
    return std::clamp<Int128>(
        Int128{place.row} + bound.rows() + (is_end ? 1 : 0), 0, place.rows);
  }
  const Value limit =
      bound.kind() == Bound::PEERS
          ? Value()
          : current_.Column(place.row,
                            ColumnOf(is_end ? Window::END : Window::START));
  // A NULL is within any distance of the other NULLs, and of nothing else.
  if (limit.null()) return is_end ? place.peers_end : place.first_peer;
  const size_t side = is_end ? 1 : 0;
  uint64_t& row = edge_rows_[side];
  for (; row < place.rows; ++row) {
    const Value key = edges_[side].Column(row, ColumnOf(Window::KEY));
    const int order =
        key.null() ? (window_.nulls_first() ? -1 : 1)
                   : Compare(key, limit) * (window_.descending() ? -1 : 1);
    if (is_end ? order > 0 : order >= 0) break;
  }
  return row;
}

}  // namespace omegasim
