"""How small can a weighted closed-loop map be made, and what follows from that?"""
