#include "errors.h"

static const char *kind_of(fdx_status status) {
    switch (status) {
    case FDX_OK:
    case FDX_DONE: return "notice";
    case FDX_ERROR_USAGE: return "usage";
    case FDX_ERROR_INPUT: return "input";
    case FDX_ERROR_GOAL: return "goal";
    case FDX_ERROR_IO: return "io";
    case FDX_ERROR_MEMORY: return "memory";
    case FDX_ERROR_LIMIT: return "limit";
    case FDX_ERROR_DAMAGED: return "damaged";
    case FDX_ERROR_VERSION: return "version";
    case FDX_ERROR_BUSY: return "busy";
    case FDX_ERROR_EXISTS: return "exists";
    case FDX_ERROR_CANCELLED: return "cancelled";
    }
    return "unknown";
}

static bool add_text(term_t tail, const char *name, const char *text) {
    term_t item = PL_new_term_ref();
    return !*text || (item && PL_unify_list(tail, item, tail) &&
                      PL_unify_term(item, PL_FUNCTOR_CHARS, name, 1, PL_UTF8_STRING, text));
}

static bool add_number(term_t tail, const char *name, uint64_t number) {
    term_t item = PL_new_term_ref();
    return !number || (item && PL_unify_list(tail, item, tail) &&
                       PL_unify_term(item, PL_FUNCTOR_CHARS, name, 1, PL_INT64, (int64_t)number));
}

bool unify_report(term_t term, const fdx_error *report) {
    term_t details = PL_new_term_ref(), tail = details ? PL_copy_term_ref(details) : 0;
    return tail && add_text(tail, "file", report->file) && add_number(tail, "line", report->line) &&
           add_number(tail, "column", report->column) && add_text(tail, "excerpt", report->excerpt) &&
           add_text(tail, "hint", report->hint) && PL_unify_nil(tail) &&
           PL_unify_term(term, PL_FUNCTOR_CHARS, "factdex_error", 3, PL_CHARS, kind_of(report->status), PL_UTF8_STRING,
                         report->message, PL_TERM, details);
}

bool succeeded(fdx_status status, const fdx_error *error) {
    if (status == FDX_OK) return true;
    if (PL_exception(0)) return false;
    term_t formal = PL_new_term_ref(), ball = PL_new_term_ref();
    return formal && ball && unify_report(formal, error) &&
           PL_unify_term(ball, PL_FUNCTOR_CHARS, "error", 2, PL_TERM, formal, PL_VARIABLE) && PL_raise_exception(ball);
}

/* SWI-Prolog 9.0 ignores the result, and a fault of the stream too, so the error is printed here. */
int refuse_to_save(atom_t blob, IOSTREAM *stream) {
    (void)stream;
    fid_t frame = PL_open_foreign_frame();
    if (!frame) return FALSE;
    term_t arguments = PL_new_term_refs(2);
    if (arguments && PL_put_atom_chars(arguments, "error") &&
        PL_unify_term(arguments + 1, PL_FUNCTOR_CHARS, "factdex_unsaved", 1, PL_ATOM, blob))
        PL_call_predicate(NULL, PL_Q_NODEBUG | PL_Q_NORMAL, PL_predicate("print_message", 2, "system"), arguments);
    PL_discard_foreign_frame(frame);
    return FALSE;
}

atom_t load_placeholder(IOSTREAM *stream) {
    (void)stream;
    return PL_new_atom("<not saved>");
}

bool poll_signals(void *unused) {
    (void)unused;
    /* The engine's own threads are not Prolog's. */
    return PL_thread_self() < 0 || (!PL_exception(0) && PL_handle_signals() >= 0);
}
