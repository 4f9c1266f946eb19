/* NAME/ARITY for a message, with the quotes that the name needs in a goal. */
#pragma once

#include "engine/term/cell.h"

typedef struct {
    char text[256];
} Indicator;

/* A long name is cut short. */
Indicator indicator_make(Text name, uint32_t arity);
