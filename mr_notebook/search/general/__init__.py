"""The engine that takes every instance: ruin and recreate, with each client assigned to a stop.

Kernels, which see one small region with dense tables:

- `layout`: the records that they share.
- `routes`: timing and scoring a route.
- `insertion`: the cheapest way to serve one more client.
- `operators`: the ways to disturb a plan.
- `anneal`: the loop, and its penalties.

Python, which sees the whole instance:

- `problem`: short lists, and distances on demand.
- `region`: puts a part of the instance into the kernels' record.
- `engine`: a small instance as one region, for the population search.
- `city`, `rounds`: a large instance cut into regions, which are annealed side by side.
"""
