// Networks and traffic for the tests of this folder.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "network/port_feed.h"
#include "network/topology.h"
#include "tests/support.h"

namespace omegasim {

inline Topology Network(const NetworkSpec& spec, int modules = 1) {
  return Topology(Must(spec.Resolved(modules)));
}

inline const std::vector<std::string>& MultistageNames() {
  static const std::vector<std::string> kNames = {"omega", "butterfly",
                                                  "baseline", "cube"};
  return kNames;
}

// Streams at a network's inputs, and a record of what leaves it.
class TestPorts : public Receiver {
 public:
  struct Arrival {
    bool operator==(const Arrival&) const = default;

    int port;
    uint64_t position;
    int tag;
  };

  void Feed(int port, std::vector<Frame> frames,
            int destination = Injection::kByTag) {
    const size_t records = frames.size();
    feeds_.emplace_back(StreamOf(std::move(frames)), 100);
    injections.push_back({port, &feeds_.back(), records, destination});
  }

  void FeedTags(int port, const std::vector<int>& tags,
                int destination = Injection::kByTag) {
    std::string& batch = batches_.emplace_back();
    for (const int tag : tags) {
      Frame::Append("", "", sent++, batch);
      Frame::SetTag(&batch[batch.size() - Frame::kHeaderBytes], tag);
    }
    Feed(port, FramesOf(batch), destination);
  }

  absl::Status Receive(int port, Frame frame) override {
    arrivals.push_back({port, frame.position(), frame.tag()});
    return absl::OkStatus();
  }

  std::vector<Injection> injections;
  std::vector<Arrival> arrivals;
  uint64_t sent = 0;

 private:
  std::deque<std::string> batches_;
  std::deque<PortFeed> feeds_;
};

}  // namespace omegasim
