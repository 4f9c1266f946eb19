/* Asks for huge pages for the program's own heap. */
#pragma once

/* Loads and batches touch tens of megabytes in small blocks, and a fault for every 4 KB of them can cost a fifth of
 * their time, most of all in a virtual machine. A library must not change its host's allocator, so the program does. */
void heap_use_huge_pages(void);
