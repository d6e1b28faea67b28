#pragma once

#include "storage/frozen/frozen_dictionary.h"
#include "storage/values/key_set.h"
#include "storage/values/text_test.h"

namespace tamis::detail {

/// The codes from `first` up to `end` whose texts pass the test's filter. It searches their bytes
/// end to end for the test's needles, and tests only the texts that have them all.
KeySet search_dictionary(const FrozenDictionary& texts, Key first, Key end, const TextTest& test,
                         unsigned threads);

}  // namespace tamis::detail
