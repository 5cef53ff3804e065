"""Which controller reaches the limit?"""
