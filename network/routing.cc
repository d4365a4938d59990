#include "network/routing.h"

#include <algorithm>
#include <map>
#include <optional>

namespace omegasim {
namespace {

// The first pair of `routes` that share neither end, if there is one.
std::optional<std::pair<Route, Route>> Clash(const std::vector<Route>& routes) {
  const Route& first = routes[0];
  const auto other_source = std::ranges::find_if(
      routes, [&](const Route& r) { return r.source != first.source; });
  const auto other_end = std::ranges::find_if(routes, [&](const Route& r) {
    return r.destination != first.destination;
  });
  if (other_source == routes.end() || other_end == routes.end()) {
    return std::nullopt;
  }
  if (other_source->destination != first.destination) {
    return std::pair(first, *other_source);
  }
  return std::pair(other_end->source != first.source ? first : *other_source,
                   *other_end);
}

}  // namespace

std::string SwitchSetting::State() const {
  if (conflict) return "conflict";
  for (const auto& [input, output] : connections) {
    using Connection = std::pair<int, int>;
    if (std::ranges::count(connections, output, &Connection::second) > 1) {
      return "merge" + std::to_string(output);
    }
    if (std::ranges::count(connections, input, &Connection::first) > 1) {
      return "broadcast" + std::to_string(input);
    }
  }
  if (std::ranges::all_of(connections,
                          [](const auto& c) { return c.first == c.second; })) {
    return "straight";
  }
  return std::ranges::all_of(
             connections, [](const auto& c) { return c.first + c.second == 1; })
             ? "crossed"
             : "permuted";
}

Routing SetPaths(const Topology& topology, const std::vector<Route>& routes) {
  // By the stage, negated, the switch, and its output.
  std::map<std::pair<int, int>,
           std::map<int, std::vector<std::pair<Hop, Route>>>>
      uses;
  for (const Route& route : routes) {
    for (const Hop& hop : topology.Path(route.source, route.destination)) {
      uses[{-hop.stage, hop.index}][hop.output].emplace_back(hop, route);
    }
  }
  Routing routing;
  for (const auto& [where, outputs] : uses) {
    SwitchSetting& setting = routing.switches.emplace_back();
    setting.stage = -where.first;
    setting.index = where.second;
    for (const auto& [output, users] : outputs) {
      std::vector<Route> sharing;
      for (const auto& [hop, route] : users) {
        setting.connections.emplace_back(hop.input, output);
        sharing.push_back(route);
      }
      if (const auto clash = Clash(sharing)) {
        setting.conflict = true;
        routing.conflicts.push_back(
            {users[0].first, clash->first, clash->second});
      }
    }
    std::ranges::sort(setting.connections);
    setting.connections.erase(
        std::unique(setting.connections.begin(), setting.connections.end()),
        setting.connections.end());
  }
  return routing;
}

Routing MapMergeTree(const Topology& topology, const std::vector<int>& sources,
                     int destination) {
  std::vector<Route> routes;
  routes.reserve(sources.size());
  for (const int source : sources) routes.push_back({source, destination});
  return SetPaths(topology, routes);
}

}  // namespace omegasim
