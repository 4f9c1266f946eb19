/* Sorts of plain numbers, ascending. With a count of 0 the pointer may be NULL. */
#pragma once

#include <stddef.h>
#include <stdint.h>

void sort_numbers(uint32_t *numbers, size_t count);
void sort_words(uint64_t *words, size_t count);
