/* TPTP problems. Each cnf or fof statement is a fact, cnf(Name, Role, Formula) or fof(Name, Role, Formula), in which
 * the formula's variables are variables. */
#pragma once

#include "loader/formats.h"

FormatReader tptp_read;
