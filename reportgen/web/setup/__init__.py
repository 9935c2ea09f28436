"""The set-up page: it shows `infer`'s draft of a folder, takes answers, and saves the study.

`session` keeps the answers and the draft, `routes` serves them, and the `*_view` modules turn
them into JSON for the scripts in `templates/setup`.
"""
