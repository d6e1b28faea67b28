// The pieces of a report.
#pragma once

#include <string>
#include <vector>

namespace tamis::bench {

using Line = std::vector<std::string>;

/// The first line is the heading. Cells are padded so that the table also reads well in a terminal.
void print_markdown(std::vector<Line> lines);

/// At least two significant digits, for figures down to 0.01.
std::string figure(double value);

/// The processor, the build, and the kernels in use.
std::string describe_machine();

}  // namespace tamis::bench
