/* JSON Lines. Each object gives one fact, with an argument for each key that any object has, in the order in
 * which the keys first appear. A first pass finds the keys. */
#pragma once

#include "loader/formats.h"

FormatReader json_read;

/* Takes tagged objects for terms, as json_read does only after a first line that says so. */
FormatReader json_terms_read;
