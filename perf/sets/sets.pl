% The peer of perf/sets.c, on the same facts. Prints the CPU seconds for one insertion, one look-up and one union,
% first with library(rbtrees) and then with library(ordsets), and then the size of the union.
:- use_module(library(ordsets)).
:- use_module(library(rbtrees)).
:- initialization(main, main).

fact(Number, fact(Subject, Kind, Mixed)) :-
    Mixed is Number * 2654435761 mod 2^32,
    S is Mixed mod 200003,
    K is (Mixed >> 8) mod 101,
    atom_concat(subject, S, Subject),
    atom_concat(kind, K, Kind).

facts(First, Count, Facts) :-
    Last is First + Count - 1,
    findall(Fact, (between(First, Last, Number), fact(Number, Fact)), Facts).

seconds(Goal, Seconds) :-
    statistics(cputime, Start),
    once(Goal),
    statistics(cputime, End),
    Seconds is End - Start.

timed(Goal, Count) :-
    seconds(Goal, Seconds),
    format("~e~n", [Seconds / Count]).

% The best of three leaves out the growing of the stacks.
best(Goal) :-
    aggregate_all(min(Seconds), (between(1, 3, _), seconds(Goal, Seconds)), Best),
    format("~e~n", [Best]).

tree_insert([], Tree, Tree).
tree_insert([Fact|Facts], Tree0, Tree) :- rb_insert(Tree0, Fact, [], Tree1), tree_insert(Facts, Tree1, Tree).

tree_look_up([], _).
tree_look_up([Fact|Facts], Tree) :- ( rb_lookup(Fact, _, Tree) -> true ; true ), tree_look_up(Facts, Tree).

main([Argument]) :-
    atom_number(Argument, Count),
    Half is Count // 2,
    facts(0, Count, Left),
    facts(Half, Count, Right),
    sort(Left, LeftList),
    sort(Right, RightList),
    % Trees have no union, and inserting a tenth of the other set shows what it would take.
    TenthCount is Count // 10,
    length(Tenth, TenthCount),
    append(Tenth, _, RightList),
    rb_empty(Empty),
    % With room to spare, it collects garbage less often.
    Room is Count * 100,
    set_prolog_stack(global, min_free(Room)),
    garbage_collect,
    \+ \+ ( timed(tree_insert(Left, Empty, Tree), Count),
            timed(tree_look_up(Right, Tree), Count),
            timed(tree_insert(Tenth, Tree, _), 0.1) ),
    % These two take time in proportion to the list, so a few show it.
    facts(Count, 4, Few),
    timed(forall(member(Fact, Few), ord_add_element(LeftList, Fact, _)), 4),
    timed(forall(member(Fact, Few), ignore(ord_memberchk(Fact, LeftList))), 4),
    best(ord_union(LeftList, RightList, _)),
    ord_union(LeftList, RightList, Union),
    length(Union, Size),
    format("~d~n", [Size]).
