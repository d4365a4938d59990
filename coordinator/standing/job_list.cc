#include "coordinator/standing/job_list.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"

namespace omegasim {
namespace {

std::string SubjectOf(const v1::JobRequest::Start& start) {
  if (start.spec().has_query())
    return start.spec().query().query().substr(0, 200);
  if (start.tables().empty()) return start.spec().sort().table();
  const v1::TableSchema& schema = start.tables(0).schema();
  return start.spec().has_load() || schema.sources().empty()
             ? schema.name()
             : schema.sources(0);
}

}  // namespace

JobList::Entry::Entry(JobList& list, const v1::JobRequest::Start& start,
                      std::function<void()> abort)
    : list_(list), abort_(std::move(abort)) {
  job_.set_kind(start.spec().has_sort()
                    ? "sort"
                    : (start.spec().has_load() ? "load" : "sql"));
  job_.set_subject(SubjectOf(start));
  const std::lock_guard lock(list_.mutex_);
  job_.set_id(++list_.last_id_);
  name_ = absl::StrFormat("job %d (%s)", job_.id(), job_.kind());
  cancelled_ = list_.closed_;
  list_.entries_[job_.id()] = this;
}

JobList::Entry::~Entry() {
  const std::lock_guard lock(list_.mutex_);
  list_.entries_.erase(job_.id());
  list_.left_.notify_all();
}

absl::Status JobList::Entry::Check() const {
  const std::lock_guard lock(list_.mutex_);
  return cancelled_;
}

void JobList::Entry::NoteStep(const std::string& step, double fraction) {
  const std::lock_guard lock(list_.mutex_);
  job_.set_step(step);
  job_.set_fraction(fraction);
}

void JobList::Entry::NoteAttempt(int last_node) {
  const std::lock_guard lock(list_.mutex_);
  job_.set_attempt(job_.attempt() + 1);
  last_node_ = last_node;
}

v1::JobList JobList::Describe() const {
  const std::lock_guard lock(mutex_);
  v1::JobList list;
  for (const auto& [id, entry] : entries_) {
    v1::JobList::Job& job = *list.add_jobs() = entry->job_;
    job.set_state(job.step() == kQueuedStep ? kQueuedStep : "running");
    job.set_seconds(std::chrono::duration<double>(
                        std::chrono::steady_clock::now() - entry->start_)
                        .count());
  }
  return list;
}

bool JobList::AnyUsesNodeFrom(int index) const {
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(entries_, [&](const auto& entry) {
    return entry.second->last_node_ >= index;
  });
}

absl::Status JobList::Cancel(uint64_t id) {
  std::unique_lock lock(mutex_);
  if (!entries_.contains(id))
    return absl::NotFoundError(
        absl::StrFormat("there is no job %d now; see cluster jobs", id));
  entries_[id]->cancelled_ =
      absl::CancelledError(entries_[id]->name_ + " was cancelled");
  EndCancelled(lock);
  return absl::OkStatus();
}

void JobList::CancelAll(const std::string& why) {
  std::unique_lock lock(mutex_);
  closed_ = absl::CancelledError(why);
  for (const auto& [id, entry] : entries_) entry->cancelled_ = closed_;
  EndCancelled(lock);
}

void JobList::EndCancelled(std::unique_lock<std::mutex>& lock) {
  const auto goes_on = [](const auto& entry) {
    return entry.second->cancelled_.ok();
  };
  left_.wait_for(lock, std::chrono::seconds(1),
                 [&] { return std::ranges::all_of(entries_, goes_on); });
  for (const auto& entry : entries_) {
    if (!goes_on(entry)) entry.second->abort_();
  }
}

}  // namespace omegasim
