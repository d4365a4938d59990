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
    size_t longest = counts_.longest_record();
    {
      BatchWriter out(frames_);
      for (size_t i = 0; i < batch.rows; ++i) {
        uint16_t bucket = 0;
        if (!MakeKey(batch.row(i), bucket)) continue;
        tuple_.clear();
        for (const uint32_t column : sink_.payload())
          EncodeValue(batch.row(i)[column], tuple_);
        longest = std::max(longest, key_.size() + tuple_.size());
        if (longest > kMaxKeyBytes) {
          evaluation_.Fail(
              "a tuple and its key are longer than the limit of 128 MiB");
          return;
        }
        out.Add(
            key_, tuple_,
            stream_->next_position++ | uint64_t{bucket} << Frame::kTagShift);
        ++stream_->bucket_records[bucket];
      }
    }
    counts_.set_longest_record(longest);
    counts_.set_records_staged(counts_.records_staged() +
                               stream_->next_position - first);
    evaluation_.Fail(stream_->frames->Add(frames_));
  }

  // Returns false if the tuple is to be dropped.
  bool MakeKey(const Value* tuple, uint16_t& bucket) {
    const size_t start = sink_.buckets() > 0 ? sizeof(bucket) : 0;
    key_.resize(start);
    for (int k = 0; k < sink_.keys_size(); ++k) {
      const Value value = keys_[k].Evaluate(tuple, evaluation_);
      if (value.null() && sink_.drop_null_keys()) return false;
      AppendKey(value, sink_.keys(k).descending(), sink_.keys(k).nulls_first(),
                key_);
    }
    if (start > 0) {
      const uint64_t hash =
          XXH3_64bits(key_.data() + start, key_.size() - start);
      bucket = static_cast<uint16_t>((hash >> 32) * sink_.buckets() >> 32);
      key_[0] = static_cast<char>(bucket >> 8);
      key_[1] = static_cast<char>(bucket);
    }
    if (sink_.has_relation_id())
      key_.push_back(static_cast<char>(sink_.relation_id()));
    return true;
  }

  const v1::Sink& sink_;
  std::vector<Expression> keys_;
  StagedStream* stream_;
  v1::PipelineCounts& counts_;
  Evaluation& evaluation_;
  std::string key_;
  std::string tuple_;
  std::string frames_;
};

}  // namespace

void AppendKey(const Value& value, bool descending, bool nulls_first,
               std::string& key) {
  if (value.null()) return key.push_back(nulls_first ? '\0' : kEmptyKey);
  if (value.type == Type::kText) {
    const size_t start = key.size();
    key.resize(start + 2 + 2 * value.text().size());
    char* end = ConvertText(value.text(), key.data() + start);
    if (descending) Invert(key.data() + start, end);
    return key.resize(end - key.data());
  }
  std::array<char, kMaxNumberKeyBytes> bytes;
  char* end = nullptr;
  if (value.type == Type::kDouble) {
    end = ConvertDouble(value.real, bytes.data());
  } else {
    Decimal number;
    ToDecimal(value.type == Type::kInterval ? Value::Int(IntervalMicros(value))
                                            : value,
              number);
    end = ConvertNumber(number, bytes.data());
  }
  if (descending) Invert(bytes.data(), end);
  key.append(bytes.data(), end - bytes.data());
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
