/* A load and a batch fill many small blocks, whose first touches cost far less on huge pages. */
#pragma once

/* Call it once, before any thread starts. It changes only the speed. */
void heap_use_huge_pages(void);
