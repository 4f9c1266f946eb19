% Data flow with negation, on the control-flow graph of a large function.
:- table needed/2, filled/2, idle/2.

needed(V, P) :- var_used_at(V, P).
needed(V, P) :- needed(V, Q), cfg_edge(P, Q), \+ var_defined_at(V, P).
filled(X, P) :- path_assigned_at_base(X, P).
filled(X, Q) :- filled(X, P), cfg_edge(P, Q), \+ path_moved_at_base(X, Q).
idle(V, P) :- filled(X, P), path_is_var(X, V), \+ needed(V, P).
