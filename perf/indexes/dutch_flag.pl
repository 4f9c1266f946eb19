% The Dutch national flag: sorts a list of pebbles into red, white and blue, and keeps each colour's order.

flag_order(Pebbles, Flag) :- distribute(Pebbles, Flag, Whites, Whites, Blues, Blues, []).

% Each colour has a difference list.
distribute([], Red, Red, White, White, Blue, Blue).
distribute([red(N)|Rest], [red(N)|R0], R, W0, W, B0, B) :- distribute(Rest, R0, R, W0, W, B0, B).
distribute([white(N)|Rest], R0, R, [white(N)|W0], W, B0, B) :- distribute(Rest, R0, R, W0, W, B0, B).
distribute([blue(N)|Rest], R0, R, W0, W, [blue(N)|B0], B) :- distribute(Rest, R0, R, W0, W, B0, B).
