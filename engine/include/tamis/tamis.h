// All of tamis's public interface but two headers: <tamis/arrow.h> declares global names, and
// <tamis/service.h> needs <future>, which is slow to compile.
#pragma once

#include <tamis/analytics.h>
#include <tamis/attribute.h>
#include <tamis/byte_source.h>
#include <tamis/bytes.h>
#include <tamis/compact_index.h>
#include <tamis/composite.h>
#include <tamis/computed.h>
#include <tamis/concurrent.h>
#include <tamis/conditions.h>
#include <tamis/cursor.h>
#include <tamis/data_file.h>
#include <tamis/error.h>
#include <tamis/field.h>
#include <tamis/front_end.h>
#include <tamis/frozen_index.h>
#include <tamis/id.h>
#include <tamis/id_mapper.h>
#include <tamis/index.h>
#include <tamis/keyed_file.h>
#include <tamis/memory_usage.h>
#include <tamis/options.h>
#include <tamis/prepared.h>
#include <tamis/priority.h>
#include <tamis/query.h>
#include <tamis/queryable.h>
#include <tamis/read_options.h>
#include <tamis/results.h>
#include <tamis/rewrite.h>
#include <tamis/subscription.h>
#include <tamis/table.h>
#include <tamis/value.h>
#include <tamis/value_order.h>
#include <tamis/value_traits.h>
#include <tamis/watch.h>
