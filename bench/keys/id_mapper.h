#pragma once

/// Times lookups in ID mappers against std::lower_bound on the same rows, and prints a table.
/// Throws if an answer is wrong.
void bench_id_mapper();
