#pragma once

namespace tamis {

/// How to run one query or bulk write. No option changes an answer.
struct Options {
  /// The most threads to use; 0 for all of the caller's oneTBB task arena. Small jobs stay on the
  /// calling thread anyway.
  unsigned threads = 0;
};

}  // namespace tamis
