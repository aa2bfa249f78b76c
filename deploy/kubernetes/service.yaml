apiVersion: v1
kind: Service
metadata:
  name: reachd
spec:
  selector:
    app.kubernetes.io/name: reachd
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
