def feasible_point(local):
    return None
