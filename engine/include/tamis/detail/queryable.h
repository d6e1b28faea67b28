// The earlier path of <tamis/queryable.h>.
#pragma once

#include <tamis/queryable.h>
