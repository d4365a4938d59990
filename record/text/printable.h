// Users' text on a terminal.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace omegasim {

// Escapes control characters, those that change the direction of writing, and
// bytes that are no UTF-8.
std::string Printable(std::string_view text);

// In a terminal's columns, of which a Chinese character takes two.
size_t WidthOf(std::string_view text);

}  // namespace omegasim
