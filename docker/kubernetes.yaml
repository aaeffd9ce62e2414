# Replicas that share a Redis. They need the image in a registry of yours, and this secret:
#   kubectl create secret generic standoff --from-literal=api-key=KEY --from-literal=store=redis://HOST
apiVersion: apps/v1
kind: Deployment
metadata:
  name: standoff
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels: {app: standoff}
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels: {app: standoff}
    spec:
      # Or the Service below would set STANDOFF_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: standoff
          image: registry.example.com/standoff:VERSION
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: STANDOFF_API_KEY
              valueFrom:
                secretKeyRef: {name: standoff, key: api-key}
            - name: STANDOFF_STORE
              valueFrom:
                secretKeyRef: {name: standoff, key: store}
            # By default it would count the node's cores.
            - name: STANDOFF_THREADS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "2", memory: 6Gi}  # see "Memory" in docs/deployment.md
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:  # new requests still arrive for a moment after a pod is told to stop
              exec: {command: [sleep, "5"]}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: standoff
spec:
  selector: {app: standoff}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: standoff
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: standoff}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
