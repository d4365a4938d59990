#include "node/query/hashing_unit.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "record/status_macros.h"
#include "record/tuple/arithmetic.h"
#include "record/tuple/calendar.h"
#include "sorter/driver/key_conversion.h"

namespace omegasim {
namespace {

size_t MostKeyBytes(const Value& value) {
  return value.type == Type::kText ? 2 + 2 * value.chars.size
                                   : kMaxNumberKeyBytes;
}

char* ConvertExact(const Value& value, char* out) {
  if (value.integer < PlainNumber::kLimit &&
      value.integer > -PlainNumber::kLimit && value.scale >= 0 &&
      value.scale <= PlainNumber::kMaxDigits) {
    return ConvertPlainNumber(
        {static_cast<int64_t>(value.integer), value.scale}, out);
  }
  Decimal number;
  ToDecimal(value, number);
  return ConvertNumber(number, out);
}

char* WriteKey(const Value& value, bool descending, bool nulls_first,
               char* out) {
  char* end = nullptr;
  switch (value.type) {
    case Type::kNull:
      *out = nulls_first ? '\0' : kEmptyKey;
      return out + 1;
    case Type::kText:
      end = ConvertText(value.text(), out);
      break;
    case Type::kDouble:
      end = ConvertDouble(value.real, out);
      break;
    case Type::kInterval:
      end = ConvertExact(Value::Int(IntervalMicros(value)), out);
      break;
    default:
      end = ConvertExact(value, out);
  }
  if (descending) Invert(out, end);
  return end;
}

class HashingUnit : public Filter {
 public:
  HashingUnit(const v1::Sink& sink, std::vector<Expression> keys,
              StagedStream* stream, v1::PipelineCounts& counts,
              Evaluation& evaluation)
      : sink_(sink),
        keys_(std::move(keys)),
        stream_(stream),
        counts_(counts),
        evaluation_(evaluation) {}

 private:
  void Process(TupleBatch& batch) override {
    if (stream_ == nullptr) return;
    const uint64_t first = stream_->next_position;
    Evaluation::Mark mark = evaluation_.mark();
    for (size_t i = 0; i < batch.rows && evaluation_.status().ok();) {
      {
        BatchWriter out(frames_);
        for (; i < batch.rows && out.size() < kBatchTextBytes; ++i) {
          AddFrame(batch.row(i), out);
          evaluation_.Rewind(mark);
        }
      }
      evaluation_.Fail(stream_->frames->Add(frames_));
      evaluation_.Spend(frames_.size());
    }
    counts_.set_records_staged(counts_.records_staged() +
                               stream_->next_position - first);
  }

  void AddFrame(const Value* tuple, BatchWriter& out) {
    const size_t start = out.size();
    out.Keep(out.Room(Frame::kHeaderBytes) + Frame::kHeaderBytes);
    uint16_t bucket = 0;
    if (!AddKey(tuple, out, bucket)) return out.Keep(out.At(start));
    const size_t key_bytes = out.size() - start - Frame::kHeaderBytes;
    for (const uint32_t column : sink_.payload()) {
      const Value& value = tuple[column];
      out.Keep(EncodeValue(value, out.Room(MostEncodedBytes(value))));
      if (out.size() - start - Frame::kHeaderBytes > kMaxKeyBytes) break;
    }
    const size_t bytes = out.size() - start - Frame::kHeaderBytes;
    if (bytes > kMaxKeyBytes) {
      evaluation_.Fail(
          "a tuple and its key are longer than the limit of 128 MiB");
      return out.Keep(out.At(start));
    }
    if (bytes > counts_.longest_tuple()) counts_.set_longest_tuple(bytes);
    Frame::WriteHeader(
        out.size() - start, key_bytes,
        stream_->next_position++ | uint64_t{bucket} << Frame::kTagShift,
        out.At(start));
    ++stream_->bucket_records[bucket];
  }

  // Returns false if the tuple is to be dropped.
  bool AddKey(const Value* tuple, BatchWriter& out, uint16_t& bucket) {
    const size_t bucket_bytes = sink_.buckets() > 0 ? sizeof(bucket) : 0;
    out.Keep(out.Room(bucket_bytes) + bucket_bytes);
    const size_t start = out.size();
    size_t hashed_end = start;
    bool unmatched = false;
    for (int k = 0; k < sink_.keys_size(); ++k) {
      Value room;
      const Value& value = keys_[k].Evaluate(tuple, evaluation_, room);
      unmatched |= value.null() && !sink_.keys(k).null_matches();
      if (unmatched && sink_.drop_null_keys()) return false;
      out.Keep(WriteKey(value, sink_.keys(k).descending(),
                        sink_.keys(k).nulls_first(),
                        out.Room(MostKeyBytes(value))));
      if (!sink_.has_hashed_keys() || std::cmp_less(k, sink_.hashed_keys()))
        hashed_end = out.size();
    }
    if (unmatched && sink_.set_null_keys_apart()) out.Add("!");
    if (bucket_bytes > 0) {
      const uint64_t hash = XXH3_64bits(out.At(start), hashed_end - start);
      bucket = static_cast<uint16_t>((hash >> 32) * sink_.buckets() >> 32);
      PutBigEndian(bucket, sizeof(bucket), out.At(start - bucket_bytes));
    }
    if (sink_.has_relation_id()) {
      out.Keep(PutBigEndian(sink_.relation_id(), 1, out.Room(1)));
    }
    return true;
  }

  const v1::Sink& sink_;
  std::vector<Expression> keys_;
  StagedStream* stream_;
  v1::PipelineCounts& counts_;
  Evaluation& evaluation_;
  std::string frames_;
};

}  // namespace

void AppendKey(const Value& value, bool descending, bool nulls_first,
               std::string& key) {
  const size_t start = key.size();
  key.resize(start + MostKeyBytes(value));
  key.resize(WriteKey(value, descending, nulls_first, key.data() + start) -
             key.data());
}

absl::StatusOr<std::unique_ptr<Filter>> OpenHashingUnit(
    const v1::Sink& sink, size_t width, StagedStream* stream,
    v1::PipelineCounts& counts, Evaluation& evaluation) {
  std::vector<Expression> keys;
  for (const v1::Sink::Key& key : sink.keys()) {
    ASSIGN_OR_RETURN(keys.emplace_back(),
                     Expression::Compile(key.value(), width));
  }
  if (sink.buckets() > 1 << 15 ||
      std::ranges::any_of(sink.payload(),
                          [&](uint32_t c) { return c >= width; })) {
    return absl::InternalError("malformed sink");
  }
  if (stream != nullptr && stream->bucket_records.size() <= sink.buckets()) {
    stream->bucket_records.resize(std::max(sink.buckets(), 1U));
  }
  return std::make_unique<HashingUnit>(sink, std::move(keys), stream, counts,
                                       evaluation);
}

}  // namespace omegasim
