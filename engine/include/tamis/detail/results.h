// The earlier path of <tamis/results.h>.
#pragma once

#include <tamis/results.h>
