from .attacking.long_run import attack_long_run as attack_long_run
from .attacking.worst_input import attack as attack
from .game import Game as Game
from .searching.search import search as search
from .solving.finite import solve_finite as solve_finite
from .solving.long_run import solve_long_run as solve_long_run
from .solving.randomized import solve_randomized as solve_randomized
