// The jobs that a coordinator is serving, loads among them.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "absl/status/status.h"
#include "proto/coordinator.pb.h"

namespace omegasim {

inline constexpr const char* kQueuedStep = "queued";

// Thread-safe.
class JobList {
 public:
  // A job's place in the list, from its construction to its destruction.
  class Entry {
   public:
    // `abort` ends its call by force.
    Entry(JobList& list, const v1::JobRequest::Start& start,
          std::function<void()> abort);
    Entry(const Entry&) = delete;
    ~Entry();

    // As in "job 7 (sort)".
    const std::string& name() const { return name_; }
    // Fails once it has been cancelled.
    absl::Status Check() const;
    void NoteStep(const std::string& step, double fraction);
    // It begins, or begins again, on nodes up to this index.
    void NoteAttempt(int last_node);

   private:
    friend JobList;

    JobList& list_;
    std::function<void()> abort_;
    std::chrono::steady_clock::time_point start_ =
        std::chrono::steady_clock::now();
    v1::JobList::Job job_;
    std::string name_;
    int last_node_ = -1;
    absl::Status cancelled_;
  };

  v1::JobList Describe() const;
  bool AnyUsesNodeFrom(int index) const;

  absl::Status Cancel(uint64_t id);
  // Also those that come later.
  void CancelAll(const std::string& why);

 private:
  // Gives the jobs that are cancelled a moment to tell their clients why.
  void EndCancelled(std::unique_lock<std::mutex>& lock);

  mutable std::mutex mutex_;
  std::condition_variable left_;
  std::map<uint64_t, Entry*> entries_;
  uint64_t last_id_ = 0;
  absl::Status closed_;
};

}  // namespace omegasim
