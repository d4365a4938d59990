// Steps a sorter over the program's arguments, and maps a merge tree.

#include <iostream>
#include <string>
#include <vector>

#include "network/routing.h"
#include "sorter/driver/sort_driver.h"

int main(int argc, char** argv) {
  namespace om = omegasim;
  std::string batch;
  for (int i = 1; i < argc; ++i) om::Frame::Append(argv[i], argv[i], i, batch);
  std::vector<om::Frame> frames;
  for (const om::Frame frame : om::Frames(batch)) frames.push_back(frame);

  const auto design =
      om::SorterDesign::Fit({.ways = 2}, /*record_bytes=*/16, frames.size());
  if (!design.ok()) return 1;
  const auto time = om::SortDriver(*design).Sort(frames);
  if (!time.ok()) return 1;
  for (const om::Frame frame : frames) std::cout << frame.record() << ' ';
  std::cout << "in " << time->cycles(*design) << " cycles\n";

  const om::Topology omega({.ports = 16});
  for (const auto& unit : om::MapMergeTree(omega, {11, 15}, 5).switches) {
    std::cout << unit.stage << '.' << unit.index << ' ' << unit.State() << '\n';
  }
}
