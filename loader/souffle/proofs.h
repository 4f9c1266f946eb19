/* Proofs of a program's rows, and where its rules fail. They read a lowering of their own, which keeps its rules. */
#pragma once

#include "engine/context/proof.h"
#include "loader/souffle/lowering/lowering.h"

/* These are the two halves of a Deriver's `prove`. The proof is under the symbols `caller`. */
fdx_status dl_prove(DlLowering *lowering, Symbols *caller, Proof *proof, const Rows *steps, fdx_error *error);
fdx_status dl_refute(DlLowering *lowering, Symbols *caller, Proof *proof, fdx_error *error);
