/* The parsers of flags' values. */
#pragma once

#include "cli/call/options.h"

ValueParser parse_count;
ValueParser parse_threads;
ValueParser parse_size;           /* 512K, 1.5G; gives bytes */
ValueParser parse_microseconds;   /* from seconds */
ValueParser parse_positions;      /* 1,3; gives bit i for position i + 1 */
ValueParser parse_match;          /* gives an fdx_match */
ValueParser parse_profile_format; /* 0 to 2: table, json or folded */
ValueParser parse_info_format;    /* gives 1 for json */
