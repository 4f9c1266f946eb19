#include "engine/prolog/machine/backjump.h"

enum { MAX_CHAIN_VARIABLES = 64, MAX_OPENED_ARITY = 8 };

typedef struct {
    Word variable;
    uint32_t binder; /* the bit of the group that binds it; 0 while the current call is the first to hold it */
    bool is_number;
} Sighting;

typedef struct {
    const Word *heap, *slots;
    uint32_t binders; /* of the current call's variables */
    bool is_obscure;  /* from here on, anything may depend on anything */
    size_t count;
    Sighting sightings[MAX_CHAIN_VARIABLES];
} BackjumpSurvey;

static Sighting *note_variable(BackjumpSurvey *survey, Word variable) {
    for (Sighting *sighting = survey->sightings; sighting < survey->sightings + survey->count; sighting++)
        if (sighting->variable == variable) {
            survey->binders |= sighting->binder;
            return sighting;
        }
    survey->is_obscure |= survey->count == MAX_CHAIN_VARIABLES;
    if (survey->is_obscure) return NULL;
    survey->sightings[survey->count] = (Sighting){variable, 0, false};
    return &survey->sightings[survey->count++];
}

/* Entering must stay cheap, so it looks only one level down. */
static void note_structure(BackjumpSurvey *survey, Word structure) {
    Word functor = survey->heap[word_index(structure)];
    if (functor & FUNCTOR_GROUND) return;
    survey->is_obscure |= cell_arity(functor) > MAX_OPENED_ARITY;
    for (uint32_t i = 0; !survey->is_obscure && i < cell_arity(functor); i++) {
        Word word = word_argument(survey->heap, structure, i);
        if (word_is_variable(word)) note_variable(survey, word);
        survey->is_obscure |= word_is_structure(word);
    }
}

static void note_call(BackjumpSurvey *survey, const Instruction *call) {
    Effect effect = call->procedure->effect;
    uint32_t arity = call->procedure->arity;
    survey->binders = 0;
    for (uint32_t i = 0; i < arity + call->size; i++) {
        Word word = call->cells[i];
        Sighting *sighting = NULL;
        if (word_is_variable(word)) {
            word = word_resolve(survey->heap, survey->slots[word]);
            if (word_is_variable(word)) sighting = note_variable(survey, word);
            if (word_is_structure(word)) note_structure(survey, word);
        }
        if (sighting && i < LESSER(arity, 64U) && (effect.numbers >> i & 1)) sighting->is_number = true;
        if (effect.kind == EFFECT_COMPARES && !(sighting ? sighting->is_number : cell_is_number(word)))
            survey->is_obscure = true;
    }
}

void chain_enter(Solver *solver, const Instruction *chain) {
    BackjumpSurvey survey;
    Word *links = solver->heap + solver->frame + chain->slot;
    survey.heap = solver->heap, survey.slots = solver->heap + solver->frame;
    survey.count = 0, survey.is_obscure = solver->has_waiting;
    uint32_t groups = 0, group = 0, group_binders = 0;
    for (uint32_t i = 0; i < chain->size && !survey.is_obscure; i++) {
        const Instruction *call = chain + 1 + 2 * i;
        size_t older = survey.count;
        note_call(&survey, call);
        uint32_t binders = survey.is_obscure ? groups | 1 : survey.binders;
        if (i && (binders & ~group_binders) != 1U << group) {
            group = i, group_binders = binders;
            groups |= 1U << i;
            links[i] = link_slot(binders, 0);
        }
        if (call->procedure->effect.kind != EFFECT_GROUNDS) survey.count = older;
        for (size_t at = older; at < survey.count; at++) survey.sightings[at].binder = 1U << group;
    }
    links[0] = link_slot(groups, solver->choice_count);
}
