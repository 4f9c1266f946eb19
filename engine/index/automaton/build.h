/* Builds the section of either form. */
#pragma once

#include "engine/index/method.h"

fdx_status automaton_build(const IndexRequest *request, Bytes *section, fdx_error *error);
fdx_status suffix_tree_build(const IndexRequest *request, Bytes *section, fdx_error *error);
