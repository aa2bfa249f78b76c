apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: reachd
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: reachd
