#include "coordinator/timing/token_network.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "network/merge_tree.h"
#include "record/status_macros.h"

namespace omegasim::timing {
namespace {

constexpr int kLeavingPort = 0;

// Frames with nothing but a tag and a name. A merge's tags are their keys.
class TokenStream : public RecordStream {
 public:
  TokenStream(const Step& step, int module, uint64_t records, bool keyed)
      : tags_(step.tags ? step.tags->Open(module) : nullptr),
        names_(step.names ? step.names->Open(module) : nullptr),
        left_(records),
        keyed_(keyed) {
    const auto* flatten = std::get_if<Flatten>(&step.work);
    if (flatten != nullptr && flatten->buckets > Transport::kMostTags)
      shift_ = 0;
  }

  absl::Status Read(size_t bytes, std::string& batch) override {
    const size_t size = Frame::kHeaderBytes + (keyed_ ? sizeof(uint64_t) : 0);
    std::array<uint64_t, 256> tags = {};
    std::array<uint64_t, 256> names = {};
    const size_t count = std::min({left_, bytes / size, tags.size()});
    left_ -= count;
    if (tags_) tags_->Read({tags.data(), count});
    if (names_) names_->Read({names.data(), count});
    batch.resize(count * size);
    for (size_t i = 0; i < count; ++i) {
      char* frame = &batch[i * size];
      Frame::WriteHeader(size, size - Frame::kHeaderBytes,
                         names[i] | (keyed_ ? 0 : tags[i] << shift_), frame);
      if (!keyed_) continue;
      const uint64_t key = __builtin_bswap64(tags[i]);
      std::memcpy(frame + Frame::kHeaderBytes, &key, sizeof(key));
    }
    return absl::OkStatus();
  }

 private:
  std::unique_ptr<Tags::Reader> tags_;
  std::unique_ptr<Tags::Reader> names_;
  uint64_t left_;
  bool keyed_;
  int shift_ = Frame::kTagShift;
};

}  // namespace

absl::StatusOr<std::unique_ptr<TokenNetwork>> TokenNetwork::Start(
    const Plan& plan, int task, Outcome& outcome) {
  std::unique_ptr<TokenNetwork> network(new TokenNetwork(plan, task, outcome));
  RETURN_IF_ERROR(network->Begin());
  return network;
}

TokenNetwork::TokenNetwork(const Plan& plan, int task, Outcome& outcome)
    : plan_(plan),
      task_(plan.tasks[task]),
      crossing_(std::get<Crossing>(task_.work)),
      outcome_(outcome),
      own_(outcome.tasks[task]),
      traffic_(plan.topology) {}

absl::Status TokenNetwork::Begin() {
  using enum Crossing::Kind;
  const timing::Step& step = *crossing_.step;
  const Crossing::Kind kind = crossing_.kind;
  Counts records = task_.takes;
  if (kind == kGather) {
    const BucketTally landed =
        std::move(outcome_.tasks[crossing_.flattening].landed);
    records = landed.records();
    series_ =
        ShiftsOf(plan_.topology, landed, std::get<Gather>(step.work).owners);
    std::erase_if(series_, [](const auto& shift) { return shift.empty(); });
  }
  const bool serial = kind == kGather || kind == kCollect;
  const size_t batch_bytes = std::clamp((4 << 20) / plan_.modules, 256, 6144);
  std::vector<Injection> injections;
  for (int port = 0; port < plan_.modules; ++port) {
    feeds_.emplace_back(std::make_unique<TokenStream>(step, port, records[port],
                                                      kind == kMerge),
                        batch_bytes);
    ports_.push_back(port);
    injections.push_back({port, &feeds_.back(), serial ? 0 : records[port]});
    if (kind == kRoute) {
      injections.back().destination = crossing_.destinations[port];
    } else if (kind == kCollect && records[port] > 0) {
      series_.push_back({{port, kLeavingPort, records[port]}});
    }
  }
  if (kind == kMerge) {
    if (step.tags == nullptr) {
      return absl::InternalError("the workload lacks the order of a merge");
    }
    tree_ = StartMergeTree(plan_.topology, std::move(injections), kLeavingPort,
                           traffic_);
    network_ = tree_.get();
    return absl::OkStatus();
  }
  transport_ = Transport::Create(plan_.topology, plan_.modules, traffic_);
  network_ = transport_.get();
  if (kind != kFlatten) return transport_->StartCarrying(std::move(injections));
  const uint32_t buckets = std::get<Flatten>(step.work).buckets;
  buckets_ = static_cast<int>(buckets);
  own_.before = TallyBefore(step).evenness();
  own_.landed = BucketTally(plan_.modules, buckets,
                            std::reduce(records.begin(), records.end()));
  return transport_->StartFlattening(std::move(injections), buckets_);
}

absl::Status TokenNetwork::Continue() {
  if (crossing_.drains) {
    if (!transport_->done()) return absl::OkStatus();
    std::vector<Injection> injections;
    ports_.clear();
    for (const auto& [from, to, records] : series_[next_++]) {
      ports_.push_back(from);
      injections.push_back({from, &feeds_[from], records, to});
    }
    return transport_->StartCarrying(std::move(injections));
  }
  // A shift keeps the beat of the one before, so the two never meet.
  const Cycles due = last_sent_ + plan_.topology.spec().period();
  if (transport_->sending() || (next_ > 0 && cycles_ < due)) {
    return absl::OkStatus();
  }
  for (const auto& [from, to, records] : series_[next_++]) {
    RETURN_IF_ERROR(transport_->Extend(from, records, to));
  }
  return absl::OkStatus();
}

absl::Status TokenNetwork::Step() {
  ++cycles_;
  if (next_ < series_.size()) RETURN_IF_ERROR(Continue());
  receivers_.clear();
  RETURN_IF_ERROR(network_->Step(*this));
  senders_.clear();
  for (const int sender : network_->accepted()) {
    senders_.push_back(ports_[sender]);
    last_sent_ = cycles_;
  }
  return absl::OkStatus();
}

absl::Status TokenNetwork::Receive(int port, Frame frame) {
  receivers_.push_back(port);
  if (crossing_.kind == Crossing::Kind::kFlatten) {
    own_.landed.Add(port, Transport::BucketOf(frame, buckets_));
  }
  return absl::OkStatus();
}

void TokenNetwork::Finish() {
  own_.cycles = cycles_;
  outcome_.AddTraffic(plan_, task_, traffic_);
  if (crossing_.kind != Crossing::Kind::kFlatten) return;
  own_.after = own_.landed.evenness();
  own_.records_after = own_.landed.records();
}

BucketTally TallyBefore(const Step& step) {
  const int modules = static_cast<int>(step.takes.size());
  BucketTally tally(modules, std::get<Flatten>(step.work).buckets,
                    std::reduce(step.takes.begin(), step.takes.end()));
  std::array<uint64_t, 256> tags = {};
  for (int module = 0; module < modules; ++module) {
    const auto reader = step.tags ? step.tags->Open(module) : nullptr;
    for (uint64_t left = step.takes[module]; left > 0;) {
      const std::span some(tags.data(), std::min(left, tags.size()));
      left -= some.size();
      if (reader) reader->Read(some);
      for (const uint64_t tag : some) tally.Add(module, tag);
    }
  }
  return tally;
}

}  // namespace omegasim::timing
