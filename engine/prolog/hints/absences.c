/* Why some well-known predicates are not built in, as hints for those who call them. */
#include "engine/prolog/library/natives.h"

static const struct {
    const char *names, *reason;
} ABSENCES[] = {
    {"write writeln writeq write_term write_canonical print print_message nl tab put_char read read_term halt",
     "goals do no input or output: each answer is printed with its bindings"},
    {"format sformat with_output_to",
     "goals do no input or output: make a text with format(atom(Text), Format, Arguments)"},
    {"assert asserta assertz retract retractall abolish recorda recordz consult",
     "goals change nothing: use `factdex add`, `factdex remove` or --with"},
    {":- --> dynamic [|] use_module ensure_loaded",
     "rules and directives are not goals: put them in a file, and load it or give it to --with"},
    {"/", "a goal gives the arguments, and not their number: write p(X, Y) for p/2"},
    {"listing", "`factdex dump` prints the clauses, and `factdex info` lists the predicates"},
    {"nb_setval nb_getval b_setval b_getval flag gensym setarg nb_setarg",
     "goals keep no state: pass it as an argument, or count with aggregate_all/3"},
    {"freeze when put_attr label labeling", "only dif/2 can wait: put tests after the goals that bind their arguments"},
    {"random random_between random_member random_permutation get_time", "a goal has the same answers every time"},
};

const char *builtin_absence(Text name) {
    for (size_t i = 0; i < COUNT_OF(ABSENCES); i++)
        for (const char *at = ABSENCES[i].names; *at; at += *at == ' ') {
            Text known = {at, strcspn(at, " ")};
            if (text_equal(name, known)) return ABSENCES[i].reason;
            at += known.size;
        }
    return NULL;
}
